data: mnist
method: { name: fedavg, upload: eight-bits }
rounds: 20
