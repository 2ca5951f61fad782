apiVersion: v1
kind: Namespace
metadata:
  name: swingup
  labels:
    pod-security.kubernetes.io/enforce: restricted
