# The Secret swingup-secrets is yours to create, and ../run.sh starts a sweep: see docs/cluster.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: swingup
resources: [namespace.yaml, nats.yaml, worker.yaml]
configMapGenerator:
  - name: swingup-settings
    literals:
      - SWINGUP_NATS=nats://nats:4222
      - SWINGUP_STORE=s3://sweeps
images:
  - {name: swingup, newTag: local}
