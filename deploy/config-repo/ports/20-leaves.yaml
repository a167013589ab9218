hosts: [leaf*]
ports:
  'swp*': { admin: down } # until something names it
  swp3: { profile: fabric, description: uplink to spine1 }
