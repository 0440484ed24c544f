"""What the labels of periods mean, and their order in time: for spreadsheets and for pandas objects alike."""
