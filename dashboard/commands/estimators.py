"""`ictaflow estimators`."""


def estimators() -> None:
    """List the estimators with their outputs, parameters and presets."""
    from compute.estimators.registry import ESTIMATORS

    for estimator in ESTIMATORS.values():
        print(f"{estimator.name}: {estimator.title}")
        for output in estimator.outputs:
            print(f"  output {output.name}: {output.label}{f', in {output.unit}' if output.unit else ''}")
        for name, field in estimator.parameters.model_fields.items():
            print(f"  --set {name}={field.default}: {field.description}")
        for preset in estimator.presets:
            print(f"  --preset {preset.name}: {preset.title}")
            print(f"      {preset.note}")
        print()
