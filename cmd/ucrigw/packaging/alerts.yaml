# Example alert rules for Prometheus, for a scrape job named ucrigw that lists every node.
# alerts.md says what to do for each.
groups:
  - name: ucrigw
    rules:
      - alert: UcrigwDown
        expr: up{job="ucrigw"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer"}

      - alert: UcrigwStoreFailing
        expr: ucrigw_store_up == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot use its store, and refuses all input"}

      - alert: UcrigwDiskLow
        expr: ucrigw_store_disk_low == 1
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} is running out of disk space"}

      - alert: UcrigwOverloaded
        expr: ucrigw_overloads > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} refuses input at a limit"}

      # Every node reports what is in the shared store. Aggregating gives one alert.
      - alert: UcrigwLinkDown
        expr: max without (instance) (ucrigw_link_up{link=~"network:.+|peer:.+|hub:.+"}) == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.link }} is not connected"}

      - alert: UcrigwClientOffline
        expr: max without (instance) (ucrigw_link_up{link=~"client:.+"}) == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.link }} is not fetching its messages"}

      - alert: UcrigwMessagesWaiting
        expr: max without (instance) (ucrigw_queue_oldest_age_seconds) > 60
        labels: {severity: critical}
        annotations: {summary: "A message for {{ $labels.link }} has waited for {{ $value | humanizeDuration }}"}

      - alert: UcrigwDeadLetters
        expr: max without (instance) (ucrigw_dead_letters) > 0
        labels: {severity: critical}
        annotations: {summary: "Messages that did not arrive and need a decision: {{ $value }}"}

      - alert: UcrigwMessagesExpired
        expr: max without (instance) (ucrigw_losses{kind="expired"}) > 0
        labels: {severity: critical}
        annotations: {summary: "Messages that have expired, and that nobody has handled: {{ $value }}"}

      - alert: UcrigwInputLost
        expr: max without (instance) (ucrigw_losses{kind=~"gap|session_lost"}) > 0
        labels: {severity: critical}
        annotations: {summary: "Messages from a network may have been lost ({{ $labels.kind }})"}

      - alert: UcrigwSlowDelivery
        expr: histogram_quantile(0.95, sum by (job, to, le) (rate(ucrigw_delivery_seconds_bucket[10m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "One message in twenty takes more than 5 s to reach {{ $labels.to }}"}

      - alert: UcrigwCertificateExpiring
        expr: ucrigw_certificate_expiry_timestamp_seconds - time() < 21 * 86400
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.file }} on {{ $labels.instance }} ends within three weeks, or is unreadable"}

      - alert: UcrigwAlertsFailing
        expr: max without (instance) (ucrigw_alert_channels_failing) > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "A webhook, mail server or heartbeat does not take the gateway's own alerts"}

      - alert: UcrigwReloadFailed
        expr: ucrigw_last_reload_successful == 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} refused its configuration, and would not start on it"}

      - alert: UcrigwRestartNeeded
        expr: ucrigw_restart_needed == 1
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "A changed setting on {{ $labels.instance }} waits for a restart"}

      - alert: UcrigwFailedLogins
        expr: increase(ucrigw_actions_total{action="login_failed"}[10m]) > 10
        labels: {severity: warning}
        annotations: {summary: "Logins to {{ $labels.instance }} keep failing"}
