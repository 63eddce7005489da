# Four hospitals that are never online together: tabflock serve --run examples/heart-study.yaml
# Their files are those of the UCI Heart Disease data set. The scaling below holds only until the sites have sent their sums.
name: Heart disease at four hospitals
sites: [Cleveland, Budapest, Zurich, Long Beach]
study:
  purpose: To learn which patients with chest pain have a narrowed coronary artery, without sharing any record.
  organiser: The study's coordinating centre
  contact: study@example.org
rounds: 6
data:
  schema:
    kind: table
    columns:
      - { name: age, type: number, mean: 54, spread: 9, unit: years }
      - { name: sex, type: category, categories: [0, 1], description: 0 is female and 1 is male }
      - { name: cp, type: category, categories: [1, 2, 3, 4], description: Type of chest pain }
      - {
          name: trestbps,
          type: number,
          mean: 130,
          spread: 18,
          unit: mmHg,
          description: Resting blood pressure,
        }
      - { name: chol, type: number, mean: 250, spread: 52, unit: mg/dL, description: Serum cholesterol }
      - { name: fbs, type: category, categories: [0, 1], description: Fasting blood sugar above 120 mg/dL }
      - { name: restecg, type: category, categories: [0, 1, 2], description: Resting ECG }
      - { name: thalach, type: number, mean: 150, spread: 23, unit: bpm, description: Highest heart rate }
      - { name: exang, type: category, categories: [0, 1], description: Angina on exercise }
      - { name: oldpeak, type: number, mean: 1, spread: 1.2, description: ST depression on exercise }
      - { name: slope, type: category, categories: [1, 2, 3], description: Slope of the ST segment }
      - { name: ca, type: number, mean: 0.7, spread: 0.9, description: Vessels seen on fluoroscopy }
      - { name: thal, type: category, categories: [3, 6, 7], description: Thallium scan }
      - {
          name: num,
          type: class,
          classes: [{ name: healthy, values: [0] }, { name: ill, values: [1, 2, 3, 4] }],
        }
    missing: { trestbps: [0], chol: [0] }
