#!/usr/bin/env bash
# How long a bond has no carrier while the speed of both its members changes, on the real mlxsw. usage: npm run bench:bond
set -euo pipefail
: "${ASIC:?this runs only in the lab}"
portstate=$(dirname "$(readlink -f "$0")")/../dist/portstate.cjs
cd "$(mktemp -d)"
echo 'ports: { swp1-2: { speed: 40G } }' >ports.yaml

await_both() {
  until [[ $(grep -c "^Speed: $1 Mbps" /proc/net/bonding/bond0) == 2 && $(</proc/net/bonding/bond0) != *'MII Status: down'* ]]; do
    sleep 0.1
  done
}

script() {
  for port in swp1 swp2; do ethtool -s $port speed 40000 duplex full autoneg off; done
}

measure() {
  local title=$1 start monitor
  shift
  modprobe labasic model=sn2700 cages=4 link_ms=3000
  ip link add bond0 type bond mode balance-xor miimon 100
  ip link set swp1 master bond0
  ip link set swp2 master bond0
  ip link set bond0 up
  await_both 100000
  # The time of each announcement, and whether the bond has carrier in it.
  ip -timestamp -tshort -oneline monitor link >events &
  monitor=$!
  sleep 1
  start=${EPOCHREALTIME/./}
  "$@" >output 2>&1 || { cat output >&2 && exit 1; }
  await_both 40000
  local took=$(((${EPOCHREALTIME/./} - start) / 1000))
  sleep 1
  kill $monitor
  awk -v title="$title" -v took=$took '
    $3 != "bond0:" { next }
    { split($1, clock, /[T:\]]/); now = 3600 * clock[2] + 60 * clock[3] + clock[4] }
    !/LOWER_UP/ && !since { since = now }
    /LOWER_UP/ && since { dark += now - since; since = 0 }
    END { printf "  %-22s %5d ms without carrier, %6d ms until both are back\n", title, 1000 * dark, took }' events
  ip link delete bond0
  rmmod labasic
}

echo 'A balance-xor bond of two links that take 3 s to train'
measure 'a script of ethtool' script
measure 'portstate apply' "$portstate" apply ports.yaml --state-dir state
