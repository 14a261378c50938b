apiVersion: 1

providers:
  - name: quote-monitor
    type: file
    options:
      path: /etc/grafana/dashboards
