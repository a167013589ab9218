# Shared by every switch. A switch's own file is read after this one.
profiles:
  server: { speed: 25G, mtu: 9100, admin: up }
  fabric: { speed: 100G, mtu: 9216, admin: up }
