# Set the image, the settings and rulebook.toml, create the Secret, and then: kubectl apply -k .
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - topics-job.yaml
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml

images:
  - name: quote-monitor
    newName: registry.example.com/quote-monitor
    newTag: 0.1.0

# A generated name ends in a hash of the content, so a change restarts the pods one by one.
configMapGenerator:
  - name: quote-monitor-rulebook
    files: [rulebook.toml]
  - name: quote-monitor-settings
    literals:
      - QUOTE_MONITOR_BOOTSTRAP_SERVERS=kafka.example.com:9093
      - QUOTE_MONITOR_SECURITY_PROTOCOL=SASL_SSL
      - QUOTE_MONITOR_SASL_MECHANISM=SCRAM-SHA-512
      - QUOTE_MONITOR_SASL_USERNAME=quote-monitor
      - QUOTE_MONITOR_SASL_PASSWORD_FILE=/etc/quote-monitor/kafka/password
      - QUOTE_MONITOR_SSL_CAFILE=/etc/quote-monitor/kafka/ca.pem
