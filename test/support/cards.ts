/** The network cards of the 6.12 lab, by the name of their driver. */
export const CARDS = {
  e1000: { qemu: 'e1000', bus: 'pci' },
  e1000e: { qemu: 'e1000e', bus: 'pci' },
  '8139cp': { qemu: 'rtl8139', bus: 'pci' },
  vmxnet3: { qemu: 'vmxnet3', bus: 'pci' },
  virtio_net: { qemu: 'virtio-net-pci', bus: 'virtio' },
} as const;

export type Card = keyof typeof CARDS;
