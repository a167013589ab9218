#!/bin/sh
CARD=eno1
ethtool -i $CARD
sudo /sbin/ethtool -G "$CARD" rx 512 && ethtool --set-ring $CARD rx 4096 tx 1024
ethtool -K ${CARD} gro off || true
ip link set dev eno1 mtu 9000 up
ifconfig eno2 down
ethtool -s eno2 speed 10000 duplex full autoneg off
