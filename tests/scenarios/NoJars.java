import org.sparkproject.connect.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import org.sparkproject.connect.grpc.Metadata;
import org.sparkproject.connect.grpc.ServerCall;
import org.sparkproject.connect.grpc.ServerCallHandler;
import org.sparkproject.connect.grpc.ServerInterceptor;
import org.sparkproject.connect.grpc.Status;

/** Makes a Connect server refuse artifacts, and any request that names a catalog's setting. */
public final class NoJars implements ServerInterceptor {
  public NoJars() {}

  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    boolean artifacts = call.getMethodDescriptor().getFullMethodName().endsWith("AddArtifacts");
    return new SimpleForwardingServerCallListener<Q>(next.startCall(call, headers)) {
      private boolean refused;

      @Override
      public void onMessage(Q request) {
        if (!refused && (artifacts || request.toString().contains("spark.sql.catalog."))) {
          refused = true;
          call.close(
              Status.PERMISSION_DENIED.withDescription("not on this server"), new Metadata());
        } else if (!refused) {
          super.onMessage(request);
        }
      }

      @Override
      public void onHalfClose() {
        if (!refused) {
          super.onHalfClose();
        }
      }
    };
  }
}
