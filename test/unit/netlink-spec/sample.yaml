# A made-up family that uses each feature of the spec language.
name: sample
protocol: genetlink-legacy

definitions:
  - { name: label-size, type: const, value: 5 }
  - { name: colour, type: enum, value-start: 1, entries: [red, green, { name: blue, value: 7 }, black] }
  - { name: perks, type: flags, entries: [fast, cheap, { name: rare, value: 40 }] }
  - { name: head, type: struct, members: [{ name: unit, type: u16 }] }
  - name: peer
    type: struct
    members:
      - { name: mac, type: binary, len: 6, display-hint: mac }
      - { name: port, type: u16, byte-order: big-endian }
      - { name: gap, type: pad, len: 3 }
      - { name: colour, type: u8, enum: colour }
      - { name: label, type: string, len: label-size - 1 }

attribute-sets:
  - name: main
    attributes:
      - { name: id, type: u32 }
      - { name: name, type: string }
      - { name: pad, type: pad }
      - { name: on, type: flag }
      - { name: big, type: u64 }
      - { name: offset, type: s64 }
      - { name: count, type: uint }
      - { name: delta, type: sint }
      - { name: port, type: u16, byte-order: big-endian }
      - { name: colour, type: u8, enum: colour }
      - { name: colours, type: u32, enum: colour, enum-as-flags: true }
      - { name: perks, type: u64, enum: perks }
      - { name: change, type: bitfield32, enum: perks }
      - { name: peer, type: binary, struct: peer }
      - { name: queues, type: binary, sub-type: u16 }
      - { name: tag, type: u8, multi-attr: true }
      - { name: child, type: nest, nested-attributes: main }
      - { name: brief, type: nest, nested-attributes: brief }
      - { name: rows, type: indexed-array, sub-type: nest, nested-attributes: main }
      - { name: grid, type: nest-type-value, type-value: [x, y], nested-attributes: main }
      - { name: stat, type: u64, type-value: [id] }
      - { name: v4, value: 32, type: u32, byte-order: big-endian, display-hint: ipv4 }
      - { name: v6, type: binary, display-hint: ipv6 }
      - { name: uuid, type: binary, display-hint: uuid }
      - { name: blob, type: binary }
      - { name: mask, type: u32, display-hint: hex }
      - { name: levels, type: indexed-array, sub-type: u8 }
  - name: brief
    subset-of: main
    attributes: [{ name: port }, { name: id, multi-attr: true }, { name: port }]

operations:
  list:
    - { name: get, attribute-set: main, do: { reply: {} }, dump: { reply: {} } }
    - { name: changed, notify: get }
    - { name: set, value: 10, attribute-set: main, flags: [admin-perm], do: {} }
    - { name: list, attribute-set: main, fixed-header: head, dump: { reply: {} } }
