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
    FedMRN IID: { method: { name: fedmrn, scale: 0.01 }, data: { partition: iid } }
    FedMRNS IID: { method: { name: fedmrns, scale: 0.005 }, data: { partition: iid } }
    FedAvg Dirichlet: { method: fedavg, data: { partition: dirichlet } }
    FedAvg Dirichlet at 0.03: { data: { partition: dirichlet }, local: { learningRate: 0.03 } }
    FedMRN Dirichlet: { method: { name: fedmrn, scale: 0.01 }, data: { partition: dirichlet } }
    FedMRNS Dirichlet: { method: { name: fedmrns, scale: 0.005 }, data: { partition: dirichlet } }
    FedAvg 3 labels: { method: fedavg, data: { partition: labels } }
    FedAvg 3 labels at 0.03: { data: { partition: labels }, local: { learningRate: 0.03 } }
    FedMRN 3 labels: { method: { name: fedmrn, scale: 0.01 }, data: { partition: labels } }
    FedMRNS 3 labels: { method: { name: fedmrns, scale: 0.005 }, data: { partition: labels } }
