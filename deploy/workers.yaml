# Workers. They start once the Secret facilab-access exists. See docs/engines.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: facilab-workers
spec:
  replicas: 2
  selector:
    matchLabels:
      app: facilab-worker
  template:
    metadata:
      labels:
        app: facilab-worker
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
      containers:
        - name: worker
          image: facilab:0.2.0
          # A Deployment would only restart a worker that ended for lack of work.
          args:
            - worker
            - --access=$(SECRET)/access
            - --spool=$(TMPDIR)/spool
            - --name=$(POD)
            - --idle-timeout=0
          env:
            - { name: SECRET, value: /etc/facilab }
            - { name: TMPDIR, value: /scratch }
            - name: POD
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
          # The slots follow the CPU limit. With requests equal to it, no run is starved by another pod.
          resources:
            requests: { cpu: "2", memory: 4Gi }
            limits: { cpu: "2", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: access, mountPath: /etc/facilab, readOnly: true }
            - { name: scratch, mountPath: /scratch }
      volumes:
        - name: access
          secret: { secretName: facilab-access, defaultMode: 288 } # 0440
        - name: scratch
          emptyDir: {}
