package io.logquota.helper;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.BufferedReader;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class PreparationTest {
  @Test
  void workThatHangsIsWaitedForOnlyWhileTheNodeManagerListens() throws Exception {
    Pipe pipe = Pipe.open();
    Semaphore disk = new Semaphore(0);
    try (OutputStream replies = Channels.newOutputStream(pipe.sink())) {
      CompletableFuture<Void> prepared =
          CompletableFuture.runAsync(() -> Preparation.run(disk::acquireUninterruptibly, replies));
      try (BufferedReader heard = new BufferedReader(Channels.newReader(pipe.source(), US_ASCII))) {
        assertThat(heard.lines().limit(5)).hasSize(5).containsOnly(Replies.PREPARING);
        assertThat(prepared).isNotDone();
      }

      prepared.get(1, MINUTES);
    } finally {
      disk.release();
    }
  }

  @Test
  void workIsFinishedFirstOtherwise() {
    AtomicBoolean done = new AtomicBoolean();

    Preparation.run(
        () -> {
          Uninterruptibles.sleepUninterruptibly(100, MILLISECONDS);
          done.set(true);
        },
        OutputStream.nullOutputStream());

    assertThat(done).isTrue();
  }
}
