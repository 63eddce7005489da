name: Group knowledge transfer on MNIST
data: { source: mnist, clients: 20 }
method: fedgkt
clientsPerRound: 4
rounds: 15
