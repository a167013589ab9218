import type { Sandbox } from './index.js';

/** Debian 12's `ip` does not know the IPv4 twins, so Perl asks the kernel for attributes 63 and 64. */
const TWINS = String.raw`
my ($name, $gso, $gro) = @ARGV;
socket(my $s, 16, 3, 0) or die $!;
my $body = pack('x16 S S Z16', 20, 3, $name) . (defined $gso ? pack('(S S L)2', 8, 63, $gso, 8, 64, $gro) : '');
send($s, pack('L S S x8', 16 + length $body, defined $gso ? 19 : 18, 5) . $body, 0) or die $!;
recv($s, my $reply, 65536, 0);
my ($length, $type, $error) = unpack('L S x10 l', $reply);
die "errno $error" if $type == 2 && $error;
for (my $at = 32; $type == 16 && $at < $length;) {
  my ($size, $kind, $value) = unpack("x$at S S L", $reply);
  print "$value " if $kind == 63 || $kind == 64;
  $at += ($size + 3) & ~3;
}`;

/** The five sizes of a netdev. The twins are undefined on a kernel that lacks them. */
export async function sizesOf(box: Sandbox, name: string) {
  const [link] = JSON.parse(await box.sh(`ip -d -j link show dev ${name}`));
  const [gso4, gro4] = (await box.sh(`perl - ${name} <<'END'${TWINS}\nEND`)).match(/\d+/g)?.map(Number) ?? [];
  return { queue: link.txqlen ?? 0, gso: link.gso_max_size, gro: link.gro_max_size, gso4, gro4 };
}

export const setTwins = (box: Sandbox, name: string, gso4: number, gro4: number) =>
  box.sh(`perl - ${name} ${gso4} ${gro4} <<'END'${TWINS}\nEND`);
