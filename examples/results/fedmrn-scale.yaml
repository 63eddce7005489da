name: FedMRN's default against fixed scales
data: { source: mnist, clients: 100 }
rounds: 30
compare:
  variants:
    FedAvg: {}
    Default: { method: fedmrn }
    Scale 0.01: { method: { name: fedmrn, scale: 0.01 } }
    Scale 0.04: { method: { name: fedmrn, scale: 0.04 } }
    Scale 0.16: { method: { name: fedmrn, scale: 0.16 } }
