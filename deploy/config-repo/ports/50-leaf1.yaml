hosts: [leaf1]
ports:
  swp1: { split: 4, profile: server }
  swp2: { absent: true } # the cost of splitting swp1 by four
