# The pattern of run.sh, which fills in the name, the image, the settings and the arguments. A Job
# cannot be changed, so it is no part of the kustomization. A new pod resumes the sweep from the store.
apiVersion: batch/v1
kind: Job
metadata:
  name: sweep-job
spec:
  backoffLimit: 20
  podFailurePolicy:
    rules:
      - action: FailJob # bad input, which no retry cures
        onExitCodes: {operator: In, values: [2]}
      - action: Ignore # an eviction is not the sweep's fault
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
  template:
    metadata:
      labels: {app.kubernetes.io/name: swingup-coordinator}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: swingup
          args: [run, cartpole, "--metrics=:9090", --log-format=json]
          workingDir: /specs
          envFrom:
            - configMapRef: {name: swingup-settings}
            - secretRef: {name: swingup-secrets}
          ports:
            - {name: metrics, containerPort: 9090}
          startupProbe: {httpGet: {path: /healthz, port: metrics}, periodSeconds: 2, failureThreshold: 30}
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, timeoutSeconds: 5}
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: specs, mountPath: /specs, readOnly: true}
      volumes:
        - {name: specs, configMap: {name: sweep-job}}
