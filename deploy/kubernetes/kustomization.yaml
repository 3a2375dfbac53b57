# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - store.yaml
  - serve.yaml
  - scaling.yaml
images:
  - name: tagforest
    newName: tagforest  # where you pushed the image
    newTag: 0.1.0
