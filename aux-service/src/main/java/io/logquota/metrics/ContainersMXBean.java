package io.logquota.metrics;

import java.util.List;

/** The bean {@code Hadoop:service=NodeManager,name=LogQuotaContainers}. */
public interface ContainersMXBean {
  /** The 20 largest logs, largest first, and then any others among the 20 fastest. */
  List<ContainerRow> getLargestContainers();

  /** One line for each thing that keeps the service from doing its job. */
  List<String> getProblems();
}
