# A head and four machines of eight CPUs, for the KubeRay operator. See docs/cluster.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bnp-dist-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: bnp-dist
  annotations:
    # The operator would run `ray start`, which contacts outside addresses.
    ray.io/overwrite-container-cmd: "true"
spec:
  rayVersion: "2.61.0"
  headGroupSpec:
    rayStartParams: {}
    template:
      spec:
        securityContext: &unprivileged {runAsNonRoot: true, fsGroup: 1000}
        containers:
          - name: head
            image: &image bnp-dist:0.1.0
            # The head runs the driver, and offers no CPU to workers.
            command: [python, -m, bnp_dist.distributed.cluster, head, --ip, $(POD_IP), --cpus, "0"]
            env: &environment
              - name: POD_IP
                valueFrom: {fieldRef: {fieldPath: status.podIP}}
              - {name: RAY_AUTH_MODE, value: token}
              - name: RAY_AUTH_TOKEN
                valueFrom: {secretKeyRef: {name: bnp-dist-token, key: token}}
            ports:
              - {name: gcs-server, containerPort: 6379}
            # The operator's own probes ask Ray's dashboard, which does not run here.
            readinessProbe: {tcpSocket: {port: 6379}}
            livenessProbe: {tcpSocket: {port: 6379}, initialDelaySeconds: 60}
            resources:
              limits: {cpu: "2", memory: 6Gi}
            volumeMounts:
              - {name: runs, mountPath: /runs}
        volumes:
          - name: runs
            persistentVolumeClaim: {claimName: bnp-dist-runs}
  workerGroupSpecs:
    - groupName: workers
      replicas: 4
      minReplicas: 0
      maxReplicas: 128
      rayStartParams: {}
      template:
        spec:
          securityContext: *unprivileged
          containers:
            - name: worker
              image: *image
              # It offers as many CPUs as its limit below allows.
              command: [python, -m, bnp_dist.distributed.cluster, join, "bnp-dist-head-svc:6379", --ip, $(POD_IP)]
              env: *environment
              # `join` restarts its node itself, and ends if it cannot.
              readinessProbe: {exec: {command: ["true"]}}
              livenessProbe: {exec: {command: ["true"]}}
              resources:
                limits: {cpu: "8", memory: 8Gi}
