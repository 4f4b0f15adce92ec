# One coordinator, whose volume keeps the database, the certificate and the tokens. See docs/engines.md.
apiVersion: v1
kind: Service
metadata:
  name: facilab
spec:
  selector:
    app: facilab-coordinator
  ports:
    - name: grpc
      port: 7070
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: facilab
spec:
  serviceName: facilab
  replicas: 1
  selector:
    matchLabels:
      app: facilab-coordinator
  template:
    metadata:
      labels:
        app: facilab-coordinator
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        # Otherwise each restart would make the secrets on the volume readable by the group.
        fsGroupChangePolicy: OnRootMismatch
      containers:
        - name: coordinator
          image: facilab:0.2.0
          args:
            - coordinator
            - --db=$(DATA)/results.db
            - --access=$(DATA)/access
            - --listen=$(LISTEN)
            - --advertise=$(ADVERTISE)
            - --health-listen=$(HEALTH)
          env:
            - { name: DATA, value: /data }
            - { name: LISTEN, value: "0.0.0.0:7070" }
            - { name: ADVERTISE, value: "facilab:7070" }
            # Kubernetes probes speak gRPC without TLS. This port serves the health service and nothing else.
            - { name: HEALTH, value: "0.0.0.0:7071" }
          ports:
            - { name: grpc, containerPort: 7070 }
          startupProbe:
            grpc: { port: 7071 }
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc: { port: 7071 }
            timeoutSeconds: 5
          livenessProbe:
            grpc: { port: 7071 }
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: { cpu: "1", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
