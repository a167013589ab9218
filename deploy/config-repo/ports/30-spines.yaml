hosts: [spine*]
ports:
  'swp*': { admin: down }
  swp1: { profile: fabric, description: downlink to leaf1 }
