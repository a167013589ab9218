# yaml-language-server: $schema=portstate.schema.json
#
# A leaf with 32 cages of 100G, such as an SN2700. To try it without one:
#   portstate plan --simulate sn2700 config/leaf100.yaml
version: 1

profiles:
  server: { speed: 25G, mtu: 9100, admin: up }
  fabric: { speed: 100G, mtu: 9216, admin: up }

ports:
  # Four servers on a breakout cable. A cage's other settings go to each subport.
  swp1:
    split: 4
    profile: server
    module: { power: auto }
  swp1s3: { admin: down } # a subport's keys beat its cage's

  # On this switch, a four-way split costs the next cage.
  swp2: { absent: true }

  # Short for "split: 2" and "speed: 50G".
  swp3: { split: 2x50G, mtu: 9100, admin: up }

  # These negotiate any speed, except that the narrower range offers only two.
  swp4-28: { speed: auto, mtu: 9100, admin: up }
  swp25-28: { advertise: [40G, 100G] }

  # A speed alone is forced: autoneg is off.
  swp29:
    profile: fabric
    description: uplink to spine 1
  swp30:
    profile: fabric
    description: uplink to spine 2

  swp31-32: { admin: down }

# To pin the switch's firmware, put the image under /lib/firmware and add:
#
# devices:
#   pci/*:
#     firmware:
#       match: { fw.psid: MT_2750110033 }
#       version: 13.2010.3146
#       file: mellanox/13.2010.3146.mfa2
