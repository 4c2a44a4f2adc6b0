"""Spread a cohort over a cluster, by mapping one function over the subjects.

The functions are pure and their results pickle, so any executor will do. This needs
`pip install "dask[distributed]"`. For a real cluster, give `Client` its address.
"""

from dask.distributed import Client, LocalCluster

from pin_dist import eeg


def analyse(subject):
    # With real data: eeg.read_recording(f"subject{subject}.edf"), opened on the worker.
    data = eeg.simulate(6, snr=3 * (subject % 2), rng=subject)
    return eeg.detect_response(data, 256, stimulus=6, segment=2)


def local_cluster():
    """Two workers that can be reached from this machine alone."""
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


if __name__ == "__main__":
    with local_cluster() as cluster, Client(cluster) as client:
        responses = client.gather(client.map(analyse, range(8)))
    for subject, response in enumerate(responses):
        print(f"Subject {subject}: {response.detected.sum()} of 5 harmonics detected")
