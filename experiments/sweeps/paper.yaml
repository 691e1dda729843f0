name: The paper's scenario, on ideal points and on wheels
worlds: [paper]
vary: {robot: [ideal, diffdrive]}
