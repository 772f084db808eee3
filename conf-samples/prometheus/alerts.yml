# Set hadoop.prometheus.endpoint.enabled to true in core-site.xml, and scrape /prom on each
# NodeManager's web port.
groups:
  - name: yarn-log-quota
    rules:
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
