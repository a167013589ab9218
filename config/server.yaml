# yaml-language-server: $schema=portstate.schema.json
#
# A server with a two-port card, such as an E810. The ports are named by their
# labels, which stay the same whatever the netdevs are called.
version: 1

profiles:
  # The inner keys are the words of the ethtool command.
  data:
    speed: auto
    fec: auto
    mtu: 9000
    admin: up
    pause: { rx: off, tx: off }
    rings: { rx: 4096, tx: 4096 }
    channels: { combined: 16 }
    coalesce: { adaptive-rx: off, rx-usecs: 8 }
    features: { gro: on }
    private-flags: { link-down-on-close: on }
    eee: off

ports:
  p0:
    profile: data
    description: to leaf 1
    wol: g # wake on a magic packet
  p1:
    profile: data
    description: to leaf 2
    # An entry's own keys beat its profile's, one by one.
    speed: 25G
    fec: rs
    rings: { rx: 2048 }

# To pin the card's firmware and set its devlink parameters, add:
#
# devices:
#   pci/0000:3b:00.0:
#     firmware: { version: "0x8001c97a", file: intel/e810-4.40.bin }
#     params: { enable_roce: true }
