package io.logquota.policy;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NamesTest {
  @ParameterizedTest
  @CsvSource({
    "stderr.1, stderr",
    "spark.log.10, spark.log",
    "spark.log.2026-01-31, spark.log",
    "spark-2026-01-31-1.log.gz, spark.log",
    "app.2026-01-31T10_2.log, app.log",
    "stdout.000012, stdout",
    "log4j.log, log4j.log",
    "app2.log, app2.log",
    "1.log, 1.log",
    ".1, .1",
    "..1, ..1",
    ".gz, .gz"
  })
  void aBackupIsKnownByItsName(String name, String original) {
    assertThat(BackupNames.original(name)).isEqualTo(original);
  }

  @ParameterizedTest
  @CsvSource({
    "spark-2026-01-31-1.log.gz, spark.log, true",
    "worker-1.3.log, worker-1.log, true",
    "app.log-20260131, app.log, true",
    "worker-10.log, worker-1.log, false",
    "worker-2-1.log, worker-1.log, false",
    "worker-2.log.1, worker.log, false",
    "app.log.gz, app.log, false"
  })
  void aBackupHasItsStreamsNameAndNumbersInOnePlace(String name, String stream, boolean backup) {
    assertThat(BackupNames.addsNumbersTo(name, stream)).isEqualTo(backup);
  }

  @ParameterizedTest
  @CsvSource({
    "*.hprof, java_pid7.hprof, true",
    "*.hprof, java.hprof.txt, false",
    "core.*, core.123, true",
    "core.*, corex123, false",
    "core, score, false",
    "gc?.log, gc1.log, true",
    "a+(b), a+(b), true"
  })
  void anExemptionMatchesTheWholeName(String pattern, String name, boolean exempt) {
    assertThat(new Exemptions(List.of("other", pattern)).cover(name)).isEqualTo(exempt);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0 B",
    "1023, 1023 B",
    "1536, 1.5 KiB",
    "268435456, 256 MiB",
    "10737418240, 10 GiB"
  })
  void sizesAreSaidInBinaryUnits(long bytes, String words) {
    assertThat(ByteSizes.format(bytes)).isEqualTo(words);
  }
}
