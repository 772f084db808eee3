package io.logquota.helper;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import io.logquota.linux.Errno;
import io.logquota.linux.Fifo;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ProtocolException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One run of a helper, seen from the NodeManager. One thread uses it, and never waits for a pipe.
 */
final class HelperProcess {
  /** A helper that takes no orders by then is replaced. A JVM starts slowly on a busy node. */
  private static final long START_PATIENCE = SECONDS.toNanos(20);

  /**
   * A serving helper sends five heartbeats a second, so one that is silent for this long is
   * replaced.
   */
  private static final long SILENCE = SECONDS.toNanos(4);

  /** An ending helper blocks if its pipe is full, so the NodeManager reads the pipe this often. */
  private static final long LAST_REPLIES_MILLIS = 10;

  /**
   * A killed helper that is stuck on a disk may not exit. After this long, its home is left for the
   * next run of the service.
   */
  private static final long EXIT_PATIENCE_MILLIS = 1000;

  private final Launcher launcher;
  private final OrderBook book;
  private final HelperHome home;
  private final Fifo output;
  private final Process process;
  private final ReplyReader replies;

  /** No more than this is read for each {@link #listen}, which bounds what a helper can cost. */
  private final byte[] buffer = new byte[64 * 1024];

  private byte[] unsent = new byte[0];
  private @Nullable Fifo orders;
  private List<Order> firstOrders = ImmutableList.of();
  private long heardAt = System.nanoTime();

  /** Starts a helper in a new home, and removes the home if that fails. */
  HelperProcess(Launcher launcher, HelperHome home, OrderBook book, Consumer<Reply> listener)
      throws IOException {
    this.launcher = launcher;
    this.home = home;
    this.book = book;
    this.replies = new ReplyReader(listener);
    Fifo opened = null;
    try {
      opened = home.openReplies();
      output = opened;
      updateFirstOrders();
      process = launcher.start(home);
    } catch (IOException e) {
      if (opened != null) {
        opened.close();
      }
      launcher.remove(home);
      throw e;
    }
  }

  /** Whether the helper has started and takes orders. */
  boolean isServing() {
    return orders != null;
  }

  /**
   * Passes on what the helper has said, and connects to one that has become ready.
   *
   * @throws IOException if the helper has to be replaced; the message says why
   */
  void listen() throws IOException {
    boolean alive = process.isAlive();
    read();
    if (!alive) {
      throw new IOException(
          "it ended with status "
              + process.exitValue()
              + (replies.isReady() ? "" : ": " + replies.preamble()));
    }
    if (System.nanoTime() - heardAt > (isServing() ? SILENCE : START_PATIENCE)) {
      throw new IOException("it does not answer");
    }
    if (orders == null && replies.isReady()) {
      connect();
    } else if (orders == null) {
      updateFirstOrders();
    }
  }

  /** Sends orders for as long as the pipe takes them. */
  void send() throws IOException {
    while (orders != null) {
      if (unsent.length == 0) {
        unsent = book.nextUnsent().map(Json::line).orElse("").getBytes(UTF_8);
      }
      int sent = unsent.length == 0 ? 0 : orders.write(unsent, unsent.length);
      if (sent == 0) {
        return;
      }
      unsent = Arrays.copyOfRange(unsent, sent, unsent.length);
    }
  }

  private void updateFirstOrders() throws IOException {
    List<Order> latest = book.orders();
    if (!latest.equals(firstOrders)) {
      home.leaveFirstOrders(latest.stream().map(Json::line).collect(Collectors.joining()));
      firstOrders = latest;
    }
  }

  private void read() throws IOException {
    try {
      if (replies.accept(buffer, output.read(buffer)) && isServing()) {
        heardAt = System.nanoTime();
      }
    } catch (ProtocolException e) {
      throw new IOException(
          "it said something that the protocol does not allow: " + e.getMessage(), e);
    }
  }

  private void connect() throws IOException {
    try {
      orders = home.openOrders();
      heardAt = System.nanoTime();
    } catch (SystemCallException e) {
      // The helper has yet to open its end.
      if (!e.is(Errno.ENXIO)) {
        throw e;
      }
    }
  }

  /**
   * Lets a lasting helper go on by itself. Its home stays for the next run of the service to find.
   */
  @SuppressWarnings("try") // The resources are there to be closed.
  void leave() throws IOException {
    try (Fifo second = output;
        Fifo first = orders) {
      updateFirstOrders();
    }
  }

  /** Asks the helper to drain once more and end, kills it after this long, and cleans up. */
  void end(long graceNanos) throws IOException {
    try (Fifo last = output) {
      if (orders != null) {
        orders.close();
      }
      for (long due = System.nanoTime() + graceNanos;
          graceNanos > 0 && due - System.nanoTime() > 0; ) {
        boolean ended = awaitExit(LAST_REPLIES_MILLIS);
        replies.accept(buffer, last.read(buffer));
        if (ended) {
          break;
        }
      }
    } finally {
      if (process.isAlive()) {
        launcher.signal(home, Launcher.SIGKILL);
      }
      if (awaitExit(EXIT_PATIENCE_MILLIS)) {
        launcher.remove(home);
      }
    }
  }

  private boolean awaitExit(long millis) throws InterruptedIOException {
    try {
      return process.waitFor(millis, MILLISECONDS);
    } catch (InterruptedException e) {
      throw new InterruptedIOException("stopped while a helper ends");
    }
  }
}
