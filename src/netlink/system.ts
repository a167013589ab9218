/** The system calls that netlink needs. As in the kernel, a negative result is an errno. */
export interface System {
  socket(protocol: number): number;
  /** Binds to a port that the kernel picks. */
  bind(fd: number): number;
  setOption(fd: number, level: number, option: number, value: number): number;
  /** `getsockopt`, for an option that fills `into`. */
  getOption(fd: number, level: number, option: number, into: Buffer): number;
  send(fd: number, bytes: Buffer): number;
  /** `send` on another thread, which no signal reaches. */
  sendAsync(fd: number, bytes: Buffer): Promise<number>;
  /** `recvfrom`: the sender's `sockaddr_nl` is written to `sender`. */
  receive(fd: number, into: Buffer, flags: number, sender: Buffer): number;
  /** An ioctl whose `ifreq` names a netdev and points at `data`. */
  deviceIoctl(fd: number, request: number, ifindex: number, data: Buffer): number;
  deviceIoctlAsync(fd: number, request: number, ifindex: number, data: Buffer): Promise<number>;
  /** Calls back from the event loop while there is something to read, until the returned function is called. */
  watch(fd: number, onReadable: () => void): () => void;
  close(fd: number): void;
}
