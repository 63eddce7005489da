name: FedMRN on Fashion-MNIST
data: { source: ./fashion-mnist, clients: 100 }
model: cnn-bn
rounds: 100
clientsPerRound: 10
local: { epochs: 1, batchSize: 32, learningRate: 0.1 }
evaluateEvery: 4
compare:
  variants:
    FedAvg IID: { method: fedavg, data: { partition: iid } }
    FedMRN IID: { method: fedmrn, data: { partition: iid } }
    FedMRNS IID: { method: fedmrns, data: { partition: iid } }
    FedAvg Dirichlet: { method: fedavg, data: { partition: dirichlet } }
    FedAvg Dirichlet at 0.03: { data: { partition: dirichlet }, local: { learningRate: 0.03 } }
    FedMRN Dirichlet: { method: fedmrn, data: { partition: dirichlet } }
    FedMRNS Dirichlet: { method: fedmrns, data: { partition: dirichlet } }
    FedAvg 3 labels: { method: fedavg, data: { partition: labels } }
    FedAvg 3 labels at 0.03: { data: { partition: labels }, local: { learningRate: 0.03 } }
    FedMRN 3 labels: { method: fedmrn, data: { partition: labels } }
    FedMRNS 3 labels: { method: fedmrns, data: { partition: labels } }
