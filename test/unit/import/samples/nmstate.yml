interfaces:
  - name: swp1
    type: ethernet
    state: up
    mtu: 9000
    description: storage
    ethernet:
      auto-negotiation: false
      speed: 25000
      duplex: full
    ethtool:
      pause:
        autoneg: false
        rx: true
        tx: true
    ipv4:
      enabled: false
  - name: swp2
    type: ethernet
    state: down
    ethernet:
      auto-negotiation: true
      speed: 100000
  - name: bond0
    type: bond
    state: up
    link-aggregation:
      mode: 802.3ad
      port: [swp1, swp2]
