# The coordinator creates the consumer, so this can scale up from no workers.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef: {name: worker}
  minReplicaCount: 0
  maxReplicaCount: 32
  pollingInterval: 5
  cooldownPeriod: 60
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.swingup.svc:8222
        account: $G
        stream: SWINGUP
        consumer: workers
        lagThreshold: "8"
