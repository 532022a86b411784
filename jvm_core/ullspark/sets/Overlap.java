package ullspark.sets;

/**
 * Estimated sizes of two sets' parts. The first three are never negative, and add up to union. It
 * follows overlap_estimate.pyx.
 */
public final strictfp class Overlap {
  public final double intersection;
  public final double onlyLeft;
  public final double onlyRight;
  public final double union;
  public final double jaccard;

  private Overlap(double[] parts) {
    intersection = parts[JointLikelihood.BOTH];
    onlyLeft = parts[JointLikelihood.ONLY_LEFT];
    onlyRight = parts[JointLikelihood.ONLY_RIGHT];
    union = intersection + (onlyLeft + onlyRight);
    // The Jaccard index. It is 1 for two saturated sketches, and 0 for two empty ones.
    if (Double.isInfinite(intersection)) {
      jaccard = 1;
    } else {
      jaccard = intersection > 0 ? intersection / union : 0;
    }
  }

  public static Overlap of(byte[] left, byte[] right) {
    return new Overlap(new OverlapEstimate(Input.open(left), Input.open(right)).parts);
  }
}
