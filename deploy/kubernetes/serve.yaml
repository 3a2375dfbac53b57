apiVersion: apps/v1
kind: Deployment
metadata:
  name: tagforest
spec:
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app: tagforest}
  template:
    metadata:
      labels: {app: tagforest}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # or the Service would set TAGFOREST_PORT to a URL
      terminationGracePeriodSeconds: 40  # above TAGFOREST_DRAIN_SECONDS plus TAGFOREST_SHUTDOWN_SECONDS
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      initContainers:  # a volume hides the image's compiled kernels, so they are copied into it
        - name: copy-kernels
          image: tagforest
          command: [cp, -R, /var/cache/tagforest/., /cache]
          resources:
            requests: {cpu: 100m, memory: 64Mi}
            limits: {memory: 256Mi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: cache, mountPath: /cache}
      containers:
        - name: serve
          image: tagforest
          args: [serve]
          env:
            - {name: TAGFOREST_DRAIN_SECONDS, value: "10"}  # time for the endpoints to drop this pod
            # The annotations cannot give Prometheus a key. Keep /metrics out of any Ingress.
            - {name: TAGFOREST_PUBLIC_METRICS, value: "true"}
            # Without the secret no pod starts, and with an empty one the server refuses to.
            - {name: TAGFOREST_API_KEYS_FILE, value: /keys/api-keys}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:  # on a CPU that is too old for the image's kernels, new ones are compiled first
            httpGet: {path: /health/live, port: http}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /health/ready, port: http}
            periodSeconds: 2
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /health/live, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:  # one worker uses one core
            requests: {cpu: "1", memory: 768Mi}
            limits: {memory: 2Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: store, mountPath: /store, readOnly: true}
            - {name: cache, mountPath: /var/cache/tagforest}
            - {name: keys, mountPath: /keys, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: cache
          emptyDir: {}
        - name: scratch
          emptyDir: {}
        - name: store  # the shipped models are in the image
          emptyDir: {}
        - name: keys
          secret: {secretName: tagforest}
---
apiVersion: v1
kind: Service
metadata:
  name: tagforest
spec:
  selector: {app: tagforest}
  ports:
    - {name: http, port: 80, targetPort: http}
