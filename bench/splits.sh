#!/usr/bin/env bash
# The part of splits.mjs that runs in the lab. usage: splits.sh ROUNDS COMMAND
# Prints a line for each run: udev or none, what ran, microseconds, register writes.
set -euo pipefail
rounds=$1 portstate=$2
: "${ASIC:?this runs only in the lab}"
rules=$(dirname "$(readlink -f "$0")")/../deploy/udev/79-portstate.rules
cd "$(mktemp -d)"

# udevadm itself takes long to start, so it is run only while udev has work.
settle() { [[ ! -e /run/udev/queue ]] || udevadm settle; }

# The script is told the devlink indexes beforehand, and asks only for the names of the new ports.
new_switch() {
  [[ ! -d $ASIC ]] || rmmod labasic
  modprobe labasic model=sn2700 cages="$cages" link_ms=0 kernel_names=1
  [[ $udev == none ]] || udevadm settle
  rm -rf state
  echo "ports: { p1-$cages: { split: 2, speed: 50G, mtu: 9100, admin: up } }" >ports.yaml
  {
    devlink port show | awk '/flavour physical/ { sub(/:$/, "", $1); print "devlink port split", $1, "count 2" }'
    [[ $udev == none ]] || echo 'udevadm settle'
    cat <<'END'
for port in $(devlink port show | awk '/flavour physical/ { print $5 }'); do
  ethtool -s $port speed 50000 duplex full autoneg off
  ip link set $port mtu 9100 up
done
END
  } >script.sh
}

# A time means nothing unless the work was done. The last cage is empty, so ethtool shows no speed there.
check() {
  local ports=$((2 * cages)) name='eth[0-9]+'
  [[ $udev == none ]] || name='swp[0-9]+s[01]'
  expect "$ports" 'are subports' "$(devlink port show | grep -cE "netdev $name .*lanes 2")"
  expect "$ports" 'are up at MTU 9100' "$(ip -oneline link show up | grep -c 'mtu 9100')"
  ethtool '*' >modes 2>/dev/null || true
  expect "$ports" 'are forced' "$(grep -c 'Auto-negotiation: off' modes)"
  expect "$((ports - 2))" 'run at 50G' "$(grep -c 'Speed: 50000Mb/s' modes)"
}

expect() { [[ $3 == "$1" ]] || { echo "$3 ports $2, not $1" >&2 && exit 1; }; }

# Each run lasts until udev is idle, so that none leaves work uncounted.
measure() {
  local what=$1 start end
  shift
  echo clear >"$ASIC/control"
  start=${EPOCHREALTIME/./}
  "$@" >output 2>&1 || { cat output >&2 && exit 1; }
  settle
  end=${EPOCHREALTIME/./}
  [[ $what == second ]] || check
  echo "$udev $what $((end - start)) $(<"$ASIC/writes")"
}

round() {
  new_switch
  measure script sh -e script.sh
  new_switch
  measure first "$portstate" apply ports.yaml --state-dir state
  measure second "$portstate" apply ports.yaml --state-dir state
}

# Or the driver writes by itself for seconds after each link comes up, to offload its link-local address.
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
for udev in none udev; do
  if [[ $udev == udev ]]; then
    install -D "$rules" /run/udev/rules.d/79-portstate.rules
    /lib/systemd/systemd-udevd --daemon 2>/dev/null
  fi
  # This brings the programs into the VM's memory.
  cages=2 round >/dev/null
  for ((count = 0; count < rounds; count++)); do cages=32 round; done
done
