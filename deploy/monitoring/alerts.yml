# Alert rules for the metrics of `portstate watch --metrics`. Add one of your own for a target that is down.
groups:
  - name: portstate
    rules:
      - alert: PortstateNotConverging
        expr: time() - portstate_last_success_timestamp_seconds > 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The ports of {{ $labels.instance }} do not match the config.'
      - alert: PortstateConfigInvalid
        expr: portstate_config_valid == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The config files of {{ $labels.instance }} are not valid.'
      - alert: PortstateHolding
        expr: portstate_holding == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The controller of {{ $labels.instance }} writes nothing: {{ $labels.reason }}.'
      - alert: PortstateRollbackIncomplete
        expr: portstate_last_run_timestamp_seconds{outcome="rollback-incomplete"}
        labels: { severity: critical }
        annotations:
          summary: 'A rollback on {{ $labels.instance }} left something behind.'
      - alert: PortstateRunFailed
        expr: portstate_last_run_timestamp_seconds{outcome=~"refused|partial|rolled-back|interrupted"}
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The last {{ $labels.command }} on {{ $labels.instance }} ended as {{ $labels.outcome }}.'
      - alert: PortstateNotConfirmed
        expr: time() - portstate_last_run_timestamp_seconds{command=~"timer|sync rollback", outcome=~"changed|unchanged"} < 3600
        labels: { severity: warning }
        annotations:
          summary: 'An apply on {{ $labels.instance }} was not confirmed, and has been rolled back.'
      - alert: PortstateSyncStale
        expr: time() - portstate_sync_last_success_timestamp_seconds > 1800
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not follow its repository.'
      - alert: PortstateSettingContested
        expr: portstate_port_contested == 1
        labels: { severity: warning }
        annotations:
          summary: 'Another program keeps changing the {{ $labels.setting }} of {{ $labels.port }} on {{ $labels.instance }}.'
      - alert: PortstateLinkFlapping
        expr: increase(portstate_port_link_flaps_total[15m]) > 4
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.port }} on {{ $labels.instance }} keeps losing its link.'
      - alert: PortstateLinkDown
        expr: portstate_port_admin_up == 1 and portstate_port_carrier == 0 and max_over_time(portstate_port_carrier[1d]) == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.port }} on {{ $labels.instance }} has gone dark.'
      - alert: PortstateModuleTooHotOrCold
        expr: portstate_module_alarm{reading="temperature"} == 1
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: 'The module in {{ $labels.port }} on {{ $labels.instance }} is past its temperature alarm.'
      - alert: PortstateModuleLight
        expr: portstate_module_alarm{reading=~".x-power"} == 1 and on (instance, port) portstate_port_carrier == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The {{ $labels.reading }} of {{ $labels.port }} on {{ $labels.instance }} is past its alarm.'
