# yaml-language-server: $schema=portstate.schema.json
#
# A spine with 32 cages of 400G, such as an SN4700. To try it without one:
#   portstate plan --simulate sn4700 config/spine400.yaml
version: 1

profiles:
  fabric: { mtu: 9216, admin: up }

ports:
  # Eight lanes, each a port. On this switch, an eight-way split costs the next cage.
  swp1: { split: 8x50G, profile: fabric }
  swp2: { absent: true }

  # 100G runs on two lanes or on four, so "lanes" says which.
  swp3-4: { split: 2x100G, lanes: 4, profile: fabric }
  swp5: { split: 4x100G, lanes: 2, profile: fabric }

  # With autoneg on, a speed limits what is advertised.
  swp6-8: { speed: 200G, autoneg: on, profile: fabric }

  swp9-30:
    speed: 400G
    profile: fabric
    module:
      power: high
      # To pin the optics' firmware, put the image under /lib/firmware and add:
      # firmware: { match: { part: LAB-400G-SR8 }, version: "2.7", file: optics/sr8-2.7.bin }

  # Spare cages. Their modules stay in low power while the ports are down.
  swp31:
    admin: down
    description: spare
    module: { power: auto }
  swp32: { admin: down, description: spare }
