network:
  version: 2
  ethernets:
    eno1:
      dhcp4: true
      wakeonlan: true
      generic-receive-offload: false
    eno2:
      activation-mode: manual
      mtu: 1400
    storage:
      match:
        driver: ice
      activation-mode: off
      mtu: 9000
