# Jobs write here, and every server reads it. It needs a file system with atomic renames, such as NFS or CephFS.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: tagforest-store
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 5Gi
