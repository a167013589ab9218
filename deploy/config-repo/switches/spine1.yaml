ports:
  swp1: { profile: fabric, description: downlink to leaf1 }
  swp2-4: { admin: down }
