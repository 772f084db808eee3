package io.logquota.engine.enforce;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.engine.TappedKernel;
import io.logquota.engine.state.Counters;
import io.logquota.linux.Errno;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WarmUpTest {
  @TempDir Path root;
  private final TappedKernel kernel = new TappedKernel();

  @Test
  void itRollsAndDropsAndLeavesNothing() throws IOException {
    Counters counts = WarmUp.run(kernel.kernel, root).total;

    assertThat(counts.rolls).isGreaterThan(2);
    assertThat(counts.droppedBytes).isPositive();
    assertThat(root).isEmptyDirectory();
    assertThat(kernel.open).isEmpty();
  }

  @Test
  void norDoesItOnAFileSystemThatFails() throws IOException {
    kernel.fail(TappedKernel.Call::changesFiles, Errno.EACCES);

    assertThat(WarmUp.run(kernel.kernel, root).total.rolls).isZero();
    assertThat(root).isEmptyDirectory();
    assertThat(kernel.open).isEmpty();
  }
}
