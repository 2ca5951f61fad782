apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: swingup
resources: [../../base, scaledobject.yaml]
patches:
  - target: {kind: Deployment, name: worker}
    patch: '[{"op": "remove", "path": "/spec/replicas"}]'
