apiVersion: v1
kind: Service
metadata:
  name: quote-monitor
  labels: { app.kubernetes.io/name: quote-monitor }
spec:
  # Each instance reports its own partitions, so each must be scraped, above all one that is not ready.
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: quote-monitor }
  ports:
    - { name: http, port: 9464, targetPort: http }
