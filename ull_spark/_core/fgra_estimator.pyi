CONSTANTS: dict[str, tuple[float, float, tuple[float, float, float, float]]]
