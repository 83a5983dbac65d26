FROM python:3.11-slim

RUN apt-get update \
    && apt-get install --yes --no-install-recommends glpk-utils \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /source/
RUN pip install --no-cache-dir --requirement /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source

RUN useradd --create-home commonwatt && install --directory --owner commonwatt --mode 700 /data
USER commonwatt
WORKDIR /data
ENV COMMONWATT_DATA=/data
EXPOSE 8000
ENTRYPOINT ["commonwatt"]
CMD ["serve", "--host", "0.0.0.0"]
