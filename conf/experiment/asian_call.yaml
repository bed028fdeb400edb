# An arithmetic Asian call worth 5.836848. Methods combine to cut its variance a millionfold.
model: asian
methods: [plain, control_variate, sobol, sobol+pca, sobol+pca+control_variate, sobol+pca+conditional]
n: 65536
