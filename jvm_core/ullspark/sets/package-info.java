/**
 * Questions about stored sketches: error bars, overlaps, set expressions and frequencies, and
 * HyperLogLog. It needs no Spark.
 *
 * <p>A sketch is its stored bytes, and null is the empty set. Bad input raises
 * IllegalArgumentException. A long question on an interrupted thread raises CancellationException.
 *
 * <p>The Cython core is the reference, and each class names the file that it follows. All
 * arithmetic is strictfp or StrictMath, so answers do not depend on the JDK.
 */
package ullspark.sets;
