# Every machine reads every file of this folder, in the order of their names. A later file wins.
profiles:
  server: { speed: 25G, mtu: 9100, admin: up }
  fabric: { speed: 100G, mtu: 9216, admin: up }
