# kubectl create -f deploy/kubernetes-store/train.yaml
# Set both images, and the claim that holds your corpus. The servers pick the new version up by themselves.
apiVersion: batch/v1
kind: Job
metadata:
  generateName: tagforest-train-
spec:
  backoffLimit: 2
  ttlSecondsAfterFinished: 86400
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      initContainers:  # a volume hides the image's compiled kernels, so they are copied into it
        - name: copy-kernels
          image: tagforest:0.1.0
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
        - name: train
          image: tagforest:0.1.0
          args: [train, mine, --train, /corpora/train.conllu, --dev, /corpora/dev.conllu]
          resources:  # enough for half a million words
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 4Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: store, mountPath: /store}
            - {name: corpora, mountPath: /corpora, readOnly: true}
            - {name: scratch, mountPath: /tmp}  # for --raw
            - {name: cache, mountPath: /var/cache/tagforest}
      volumes:
        - name: cache
          emptyDir: {}
        - name: scratch
          emptyDir: {}
        - name: store
          persistentVolumeClaim: {claimName: tagforest-store}
        - name: corpora
          persistentVolumeClaim: {claimName: corpora, readOnly: true}
