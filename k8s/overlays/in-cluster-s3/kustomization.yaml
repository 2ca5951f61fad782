apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: swingup
resources: [../../base, s3.yaml]
configMapGenerator:
  - name: swingup-settings
    behavior: merge
    literals: [AWS_ENDPOINT_URL=http://s3:7070]
