package io.logquota.helper;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.io.OutputStream;

/**
 * Work that a helper does before it takes orders, while another engine caps the logs. The work may
 * hang on a busy disk. If the NodeManager dies meanwhile, the helper stops waiting for it.
 */
final class Preparation {

  /** How often the helper writes a line, whose failure tells it that the NodeManager has died. */
  private static final long ASK_MILLIS = 20;

  private Preparation() {}

  /** Returns when the work is done, or when nobody reads the replies any more. */
  static void run(Runnable work, OutputStream replies) {
    Thread thread = new Thread(work, "log-quota preparation");
    thread.setDaemon(true);
    thread.start();
    try {
      while (thread.isAlive()) {
        replies.write((Replies.PREPARING + "\n").getBytes(US_ASCII));
        Uninterruptibles.joinUninterruptibly(thread, ASK_MILLIS, MILLISECONDS);
      }
    } catch (IOException e) {
      thread.interrupt();
    }
  }
}
