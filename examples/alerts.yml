# Prometheus alert rules for pscd. Name this file under `rule_files`.
groups:
  - name: pscd
    rules:
      - alert: ServiceDown
        expr: pscd_service_up == 0
        labels: {severity: critical}
        annotations: {summary: "Service {{ $labels.service }} carries no traffic"}
      - alert: SlowFailover
        expr: >
          increase(pscd_outage_seconds_count[10m])
          > ignoring(le) increase(pscd_outage_seconds_bucket{le=~"0.05.*"}[10m])
        labels: {severity: warning}
        annotations: {summary: "A service has been down for over 50 ms"}
      - alert: PathFailed
        expr: pscd_lsp_signal_fail == 1 or pscd_lsp_signal_degrade == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "LSP {{ $labels.lsp }} has a defect, so its domain is unprotected"}
      - alert: HitlessAtRisk
        expr: pscd_service_alarm == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Hitless service {{ $labels.service }} has {{ $labels.alarm }}"}
      - alert: HitlessLoses
        expr: increase(pscd_service_lost_total[5m]) > 0
        labels: {severity: critical}
        annotations: {summary: "Hitless service {{ $labels.service }} has lost frames"}
      - alert: HitlessOverflows
        expr: increase(pscd_service_overflows_total[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "Hitless service {{ $labels.service }} has too few hold buffers"}
      - alert: SectionFailed
        expr: pscd_port_signal_fail == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The check of the link at port {{ $labels.port }} has failed"}
      - alert: PortDown
        expr: pscd_port_alarm == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Port {{ $labels.port }} is down: {{ $labels.alarm }}"}
      - alert: PortMuted
        expr: pscd_port_muted == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Port {{ $labels.port }} has been left muted"}
      - alert: DrainedPortInUse
        expr: pscd_port_domains_left > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Port {{ $labels.port }} is drained, but still carries traffic"}
      - alert: HistoryNotStored
        expr: pscd_node_history_stored == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The history of {{ $labels.node }} is not reaching the disk"}
      - alert: EndsDisagree
        expr: pscd_domain_alarm == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Domain {{ $labels.domain }} has {{ $labels.alarm }}"}
      - alert: DomainFlapping
        expr: increase(pscd_domain_switchovers_total[1h]) > 4
        labels: {severity: warning}
        annotations: {summary: "Domain {{ $labels.domain }} keeps switching"}
      - alert: WorkerStalls
        expr: >
          increase(pscd_core_poll_gap_seconds_count[10m])
          > ignoring(le) increase(pscd_core_poll_gap_seconds_bucket{le=~"0.005.*"}[10m])
        labels: {severity: warning}
        annotations: {summary: "Core {{ $labels.core }} paused long enough to fail its checks"}
      - alert: TooManySessions
        expr: pscd_core_overloaded == 1
        labels: {severity: warning}
        annotations: {summary: "Core {{ $labels.core }} has more sessions than it can safely serve"}
      - alert: Overload
        expr: rate(pscd_port_drops_total{reason=~".*_full|no_buffer"}[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Port {{ $labels.port }} drops frames: {{ $labels.reason }}"}
      - alert: Miswired
        expr: pscd_te_link_alarms > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "LMP has found a fault in TE link {{ $labels.te_link }}"}
      - alert: NeighborLost
        expr: pscd_lmp_state{state="down"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "No LMP control channel to {{ $labels.lmp }} is up"}
