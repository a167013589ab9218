- header:
    model: MSN2700
- set:
    interface:
      eth0,swp5-6:
        link:
          state:
            up: {}
      swp1:
        link:
          breakout:
            4x: {}
      swp1s0-3:
        link:
          speed: 25G
      swp5:
        description: to the spine
        link:
          auto-negotiate: on
        type: swp
      swp6:
        link:
          mtu: 1500
          state:
            down: {}
      uplink:
        bond:
          member:
            swp7: {}
        link:
          mtu: 9000
        type: bond
