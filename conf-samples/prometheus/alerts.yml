# Set hadoop.prometheus.endpoint.enabled to true in core-site.xml, and scrape /prom on each
# NodeManager's web port. LogQuotaAbsent takes that scrape job to be named nodemanager.
groups:
  - name: yarn-log-quota
    rules:
      - alert: LogQuotaAbsent
        expr: up{job="nodemanager"} unless on (job, instance) log_quota_errors
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The NodeManager on {{ $labels.instance }} is down, or runs without the service."
      - alert: LogQuotaAbsentEverywhere
        expr: absent(log_quota_errors)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "No node reports the service's metrics."
      - alert: LogQuotaNotEnforcing
        expr: log_quota_not_enforcing > 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "No log is capped on {{ $labels.instance }}; the NodeManager's log says why."
      - alert: LogQuotaSettingsRefused
        expr: log_quota_settings_refused > 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "The settings on {{ $labels.instance }} are bad. After a restart, no log is capped there until they are mended."
      - alert: LogQuotaCannotCap
        expr: log_quota_containers_not_capped > 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "A container's logs grow uncapped on {{ $labels.instance }}; the NodeManager's log says why."
      - alert: LogQuotaStalled
        expr: log_quota_millis_since_last_pass > 60000
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "The service has not divided its budgets for a minute on {{ $labels.instance }}."
      - alert: LogQuotaNoHelper
        expr: log_quota_helpers_failing > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "A helper cannot start on {{ $labels.instance }}."
      - alert: LogQuotaLogDirFailing
        expr: log_quota_log_dirs_failing > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "A log-dir on {{ $labels.instance }} is damaged, missing or hanging."
      - alert: LogQuotaLogDirLimited
        expr: log_quota_log_dirs_limited > 0
        for: 5m
        labels:
          severity: info
        annotations:
          summary: "A log-dir's file system on {{ $labels.instance }} lacks an ability; the check command names it."
      - alert: LogQuotaErrors
        expr: increase(log_quota_errors[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "The service has logged a fault on {{ $labels.instance }}."
      - alert: LogQuotaBacklog
        expr: log_quota_spool_backlog_bytes > 256 * 1024 * 1024
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Output waits in spools, and is not visible yet, on {{ $labels.instance }}."
      - alert: LogQuotaFlood
        expr: rate(log_quota_bytes_dropped[10m]) > 10 * 1024 * 1024
        for: 30m
        labels:
          severity: info
        annotations:
          summary: "A job floods its logs on {{ $labels.instance }}; the top command names it."
