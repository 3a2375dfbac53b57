# The same servers with a shared store, for models of your own: kubectl apply -k deploy/kubernetes-store
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../kubernetes
  - store.yaml
patches:
  - patch: |-
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: tagforest
      spec:
        template:
          spec:
            volumes:
              - name: store
                emptyDir: null
                persistentVolumeClaim: {claimName: tagforest-store, readOnly: true}
