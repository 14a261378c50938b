apiVersion: batch/v1
kind: Job
metadata:
  name: quote-monitor-topics
spec:
  # A Job cannot be changed, so it makes way for that of the next apply. Running it again does no harm.
  ttlSecondsAfterFinished: 300
  template:
    metadata:
      labels: { app.kubernetes.io/name: quote-monitor-topics }
    spec:
      # Otherwise every Service named quote-monitor… adds QUOTE_MONITOR_… variables, which are our options.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      restartPolicy: Never
      containers:
        - name: topics
          image: quote-monitor
          args: [topics, create, --partitions, "6"]
          envFrom:
            - configMapRef: { name: quote-monitor-settings }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { cpu: "1", memory: 256Mi }
          volumeMounts:
            - { name: kafka, mountPath: /etc/quote-monitor/kafka, readOnly: true }
      volumes:
        - name: kafka
          secret:
            secretName: quote-monitor-kafka
            defaultMode: 288 # 0440
            items:
              - { key: password, path: password }
              - { key: ca.pem, path: ca.pem }
