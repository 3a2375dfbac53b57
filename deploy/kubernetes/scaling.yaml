apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: tagforest
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: tagforest}
  minReplicas: 2
  maxReplicas: 16
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tagforest
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: tagforest}
