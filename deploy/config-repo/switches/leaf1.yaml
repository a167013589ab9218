ports:
  swp1: { split: 4, profile: server }
  swp2: { absent: true } # the cost of splitting swp1 by four
  swp3: { profile: fabric, description: uplink to spine1 }
  swp4: { admin: down }
