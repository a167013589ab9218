# Runs in the arm64 VM. Each `say` prints one named section for arm64.test.ts to judge.
say() { printf '\n== %s\n' "$1"; shift; "$@" 2>&1 || echo "exit $?"; }
port() { ip -o link show "$1" | grep -oE 'mtu [0-9]+|[<,]UP[,>]|alias .*' | tr -d '<,>'; }
stock() {
  port eth0; port eth1; port veth0
  ethtool -g eth0 | sed -n '/^Current/,$p' | grep ^RX:
  ethtool -k eth0 | grep ^generic-receive
  ethtool eth1 | grep Speed:
  ip -o address show veth0 scope global | grep -o 'inet6* [^ ]*'
  ip route show proto static
}
quietly() { portstate "$@" --json --log-level silent; }

dpkg -i portstate.deb >dpkg.log 2>&1 || { cat dpkg.log; exit 1; }
ethtool -s eth1 speed 1000 duplex full
ip link add veth0 up type veth peer veth1
ip link set veth1 up
ip address add 192.0.2.1/24 dev veth0
ip address add 2001:db8::1/64 dev veth0 nodad
ip route add 198.51.100.0/24 via 192.0.2.2 proto static
cat >good.yaml <<END
ports:
  eth0: { mtu: 9000, admin: up, rings: { rx: 512 }, features: { gro: off }, description: uplink }
  eth1: { speed: 25G }
  veth0: { admin: down }
END
# The emulated e1000e refuses its private flag.
echo 'ports: { eth1: { speed: 10G }, eth0: { mtu: 4000, private-flags: { s0ix-enabled: on } } }' >bad.yaml

say tools sh -c 'uname -m; ip -V; ethtool --version'
say before stock
say apply quietly apply good.yaml
say applied stock
say again quietly apply good.yaml
say failing quietly apply bad.yaml
say failed stock
say rollback quietly rollback --force
say after stock
say stats quietly stats eth0
