# yaml-language-server: $schema=portstate.schema.json
#
# A lossless RoCEv2 fabric on a Spectrum switch. Try it with:
#   portstate plan --simulate sn2700 config/roce.yaml
#
# Priority 3 carries RoCE (DSCP 26) and is lossless. Priority 6 carries its congestion notices (DSCP 48), and is
# sent first. All else is priority 0. The servers must mark and pause the same priorities.
version: 1

profiles:
  roce:
    mtu: 9216
    admin: up
    pause: { rx: off, tx: off } # a port has pause or PFC, never both
    dcb:
      app:
        dscp-prio: { 26: 3, 48: 6 } # the whole table: other entries are removed
      ets:
        prio-tc: { all: 0, 3: 3, 6: 6 }
        tc-tsa: { all: strict, 0: ets, 3: ets }
        tc-bw: { all: 0, 0: 40, 3: 60 } # the ets classes share what the strict ones leave
      pfc:
        prio-pfc: { all: off, 3: on }
        delay: 4096 # bits in flight after a pause frame is sent; longer cables need more
    shared-buffer:
      # Lossless packets get an ingress pool of their own, so that lossy ones cannot crowd them out.
      pools: { 1: { th: 16 } }
      ingress: { 3: { pool: 1, th: 11 } }
      # They must never be dropped on the way out, so their egress class gets the highest threshold.
      egress: { 3: { pool: 4, th: 16 } }

ports:
  swp1-32: { profile: roce }

devices:
  "*":
    # Fit these to the size that `devlink sb show` gives for your switch.
    pools:
      0: { size: 8M, thtype: dynamic }
      1: { size: 4M, thtype: dynamic }
