# kubectl create secret generic tagforest --from-literal=api-keys=YOUR-KEY
# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - serve.yaml
  - scaling.yaml
images:
  - name: tagforest
    newName: tagforest  # where you pushed the image
    newTag: 0.1.0
