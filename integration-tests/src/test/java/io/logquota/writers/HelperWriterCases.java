package io.logquota.writers;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.Helpers;
import io.logquota.testing.Proc;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;

/** The engine in a helper. The helper stays up throughout, so that no peak includes its start. */
abstract class HelperWriterCases extends WriterCases {
  private Job keeper;
  private Task kept;

  @BeforeAll
  void keepTheHelperBusy() throws Exception {
    keeper = cluster.submit();
    kept = keeper.launch(Flood.command('k', 0, 700_000, 0) + "\n" + Task.pause("end"));
    Cluster.eventually().until(() -> !kept.local().segments("stdout").isEmpty());
    assertThat(Helpers.of(Proc.self())).hasSize(1);
  }

  @AfterAll
  void letTheHelperGo() throws Exception {
    if (keeper != null) {
      kept.proceed("end");
      kept.awaitSuccess();
      keeper.close();
    }
  }
}
