name: FedMRN, part by part
data: { source: mnist, partition: dirichlet, alpha: 0.3 }
rounds: 100
local: { learningRate: 0.3 }
evaluateEvery: 2
compare:
  variants:
    FedMRN: { method: fedmrn }
    no stochastic masking: { method: { name: fedmrn, stochastic: false } }
    no progressive masking: { method: { name: fedmrn, progressive: false } }
    masking after training: { method: { name: fedmrn, localRule: plain } }
    Gaussian noise: { method: { name: fedmrn, noise: gaussian } }
    two-point noise: { method: { name: fedmrn, noise: two-point } }
