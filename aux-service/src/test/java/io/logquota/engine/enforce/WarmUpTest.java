package io.logquota.engine.enforce;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.engine.TappedKernel;
import io.logquota.engine.state.Counters;
import io.logquota.linux.Errno;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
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
  void itDrainsByGlancesAndCutsATail() throws IOException {
    Set<String> callers = new HashSet<>();
    kernel.tap =
        call -> {
          if (call.changesFiles()) {
            StackWalker.getInstance().forEach(frame -> callers.add(frame.getFileName()));
          }
        };

    WarmUp.run(kernel.kernel, root);

    assertThat(callers).contains("CalmDrain.java", "Trim.java");
  }

  @Test
  void itLeavesNothingOnAFileSystemThatFails() throws IOException {
    kernel.fail(TappedKernel.Call::changesFiles, Errno.EACCES);

    assertThat(WarmUp.run(kernel.kernel, root).total.rolls).isZero();
    assertThat(root).isEmptyDirectory();
    assertThat(kernel.open).isEmpty();
  }
}
